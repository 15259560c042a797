<?xml version="1.0" encoding="UTF-8"?>
<sbml xmlns="http://www.sbml.org/sbml/level2/version4" level="2" version="4">
  <model id="sir" name="SIR in a town">
    <listOfFunctionDefinitions>
      <functionDefinition id="contact">
        <math xmlns="http://www.w3.org/1998/Math/MathML">
          <lambda>
            <bvar><ci>b</ci></bvar><bvar><ci>x</ci></bvar><bvar><ci>y</ci></bvar>
            <apply><times/><ci>b</ci><ci>x</ci><ci>y</ci></apply>
          </lambda>
        </math>
      </functionDefinition>
    </listOfFunctionDefinitions>
    <listOfCompartments>
      <compartment id="town" size="2"/>
    </listOfCompartments>
    <listOfSpecies>
      <species id="S" compartment="town"/>
      <species id="s2" name="Sick" compartment="town" initialAmount="8"/>
      <species id="R" compartment="town" initialConcentration="3" hasOnlySubstanceUnits="true"/>
      <species id="source" compartment="town" initialConcentration="5" boundaryCondition="true"/>
    </listOfSpecies>
    <listOfParameters>
      <parameter id="beta" value="0.5"/>
      <parameter id="days" value="4"/>
      <parameter id="gamma" value="99"/>
      <parameter id="N0"/>
      <parameter id="N" constant="false"/>
      <parameter id="fear" value="1" constant="false"/>
    </listOfParameters>
    <listOfInitialAssignments>
      <initialAssignment symbol="gamma">
        <math xmlns="http://www.w3.org/1998/Math/MathML"><apply><divide/><cn>1</cn><ci>days</ci></apply></math>
      </initialAssignment>
      <initialAssignment symbol="S">
        <math xmlns="http://www.w3.org/1998/Math/MathML"><apply><minus/><cn>100</cn><ci>s2</ci></apply></math>
      </initialAssignment>
      <initialAssignment symbol="N0">
        <math xmlns="http://www.w3.org/1998/Math/MathML"><ci>N</ci></math>
      </initialAssignment>
    </listOfInitialAssignments>
    <listOfRules>
      <assignmentRule variable="N">
        <math xmlns="http://www.w3.org/1998/Math/MathML"><apply><plus/><ci>S</ci><ci>s2</ci></apply></math>
      </assignmentRule>
      <rateRule variable="fear">
        <math xmlns="http://www.w3.org/1998/Math/MathML"><apply><minus/><ci>s2</ci><ci>fear</ci></apply></math>
      </rateRule>
    </listOfRules>
    <listOfReactions>
      <reaction id="birth">
        <listOfReactants><speciesReference species="source"/></listOfReactants>
        <listOfProducts><speciesReference species="S" stoichiometry="3"/></listOfProducts>
        <kineticLaw>
          <math xmlns="http://www.w3.org/1998/Math/MathML"><apply><times/><ci>beta</ci><ci>source</ci></apply></math>
          <listOfParameters><parameter id="beta" value="0.1"/></listOfParameters>
        </kineticLaw>
      </reaction>
      <reaction id="infection">
        <listOfReactants><speciesReference species="S"/></listOfReactants>
        <listOfProducts><speciesReference species="s2"/></listOfProducts>
        <kineticLaw>
          <math xmlns="http://www.w3.org/1998/Math/MathML">
            <apply><times/><ci>town</ci>
              <apply><ci>contact</ci><apply><divide/><ci>beta</ci><ci>N</ci></apply><ci>S</ci><ci>s2</ci></apply>
            </apply>
          </math>
        </kineticLaw>
      </reaction>
      <reaction id="recovery">
        <listOfReactants><speciesReference species="s2"/></listOfReactants>
        <listOfProducts><speciesReference species="R"/></listOfProducts>
        <kineticLaw>
          <math xmlns="http://www.w3.org/1998/Math/MathML">
            <apply><times/><ci>town</ci><ci>gamma</ci><ci>s2</ci></apply>
          </math>
        </kineticLaw>
      </reaction>
    </listOfReactions>
  </model>
</sbml>
