<?xml version="1.0" encoding="UTF-8"?>
<sbml xmlns="http://www.sbml.org/sbml/level3/version2/core" level="3" version="2">
  <model id="co2" name="Plant biomass, population and carbon dioxide">
    <listOfCompartments>
      <compartment id="world" spatialDimensions="3" size="2" constant="true"/>
    </listOfCompartments>
    <listOfSpecies>
      <species id="B" compartment="world" initialAmount="1000" hasOnlySubstanceUnits="false" boundaryCondition="false" constant="false"/>
      <species id="N" compartment="world" initialAmount="1000" hasOnlySubstanceUnits="false" boundaryCondition="false" constant="false"/>
      <species id="C" compartment="world" initialAmount="200" hasOnlySubstanceUnits="false" boundaryCondition="false" constant="false"/>
    </listOfSpecies>
    <listOfParameters>
      <parameter id="s" value="0.2" constant="true"/>
      <parameter id="L" value="2000" constant="true"/>
      <parameter id="s1" value="1e-05" constant="true"/>
      <parameter id="s2" value="5e-06" constant="true"/>
      <parameter id="r" value="0.1" constant="true"/>
      <parameter id="K" value="1500" constant="true"/>
      <parameter id="r1" value="1e-07" constant="true"/>
      <parameter id="Q" value="5" constant="true"/>
      <parameter id="delta" value="0.1" constant="true"/>
      <parameter id="delta0" value="0.001" constant="true"/>
      <parameter id="delta1" value="0.0005" constant="true"/>
    </listOfParameters>
    <listOfReactions>
      <reaction id="growth" reversible="false">
        <listOfProducts>
          <speciesReference species="B" stoichiometry="1" constant="true"/>
        </listOfProducts>
        <kineticLaw>
          <math xmlns="http://www.w3.org/1998/Math/MathML">
            <apply><times/><ci>world</ci><apply><plus/><apply><minus/><apply><times/><ci>s</ci><ci>B</ci><apply><minus/><cn type="integer">1</cn><apply><divide/><ci>B</ci><ci>L</ci></apply></apply></apply><apply><times/><ci>s1</ci><ci>N</ci><ci>B</ci></apply></apply><apply><times/><ci>s2</ci><ci>B</ci><ci>C</ci></apply></apply></apply>
          </math>
        </kineticLaw>
      </reaction>
      <reaction id="births" reversible="false">
        <listOfProducts>
          <speciesReference species="N" stoichiometry="1" constant="true"/>
        </listOfProducts>
        <kineticLaw>
          <math xmlns="http://www.w3.org/1998/Math/MathML">
            <apply><times/><ci>world</ci><apply><plus/><apply><times/><ci>r</ci><ci>N</ci><apply><minus/><cn type="integer">1</cn><apply><divide/><ci>N</ci><ci>K</ci></apply></apply></apply><apply><times/><ci>r1</ci><ci>N</ci><ci>B</ci></apply></apply></apply>
          </math>
        </kineticLaw>
      </reaction>
      <reaction id="emission" reversible="false">
        <listOfProducts>
          <speciesReference species="C" stoichiometry="1" constant="true"/>
        </listOfProducts>
        <kineticLaw>
          <math xmlns="http://www.w3.org/1998/Math/MathML">
            <apply><times/><ci>world</ci><apply><plus/><ci>Q</ci><apply><times/><ci>delta</ci><ci>N</ci></apply></apply></apply>
          </math>
        </kineticLaw>
      </reaction>
      <reaction id="removal" reversible="false">
        <listOfReactants>
          <speciesReference species="C" stoichiometry="1" constant="true"/>
        </listOfReactants>
        <kineticLaw>
          <math xmlns="http://www.w3.org/1998/Math/MathML">
            <apply><times/><ci>world</ci><apply><plus/><apply><times/><ci>delta0</ci><ci>C</ci></apply><apply><times/><ci>delta1</ci><ci>B</ci><ci>C</ci></apply></apply></apply>
          </math>
        </kineticLaw>
      </reaction>
    </listOfReactions>
  </model>
</sbml>
